"""From a YAML file to a validated plan of tasks."""
