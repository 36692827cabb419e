"""What each experiment trains, validates and draws."""
