"""Speed, memory and accuracy measurements, each against a peer in the same run."""
