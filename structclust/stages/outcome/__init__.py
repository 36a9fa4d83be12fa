"""From any method's labels to roles, figures and tables."""
