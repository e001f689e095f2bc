"""What the workflow calls: configuration, stored formats and one module for each stage."""
