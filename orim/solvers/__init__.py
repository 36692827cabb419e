"""What this project adds to the paper: the joint solver, and filters."""
