"""File discovery, the tracker that turns changes into edge diffs, and what is said of cycles."""
