"""What follows a session: fits of its own beside the main run, or draws that are held still."""
