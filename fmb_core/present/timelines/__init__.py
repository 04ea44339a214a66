"""What is shown of a timeline."""
