"""File events become batches of paths, and a loop feeds those to the tracker and the builder."""
