"""What every search is, and the parts that several share."""
