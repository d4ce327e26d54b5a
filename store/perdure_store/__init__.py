"""The record of runs, in SQL. It knows nothing about reliability, and is private to Perdure."""
