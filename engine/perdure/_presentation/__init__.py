"""Tables and plots as images and HTML, for reports and notebooks."""
