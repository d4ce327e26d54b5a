"""`python -m perdure`."""

from perdure._cli import main

if __name__ == "__main__":
    main()
