"""From volumes to answers: horizon maps and pictures."""
