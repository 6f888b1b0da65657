"""What a run leaves in the script's own objects and variables."""
