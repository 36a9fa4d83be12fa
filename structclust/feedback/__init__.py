"""What a run tells its user: progress, warnings and advice."""
