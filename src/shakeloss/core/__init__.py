"""What every layer shares: the one error, the notes of a run, wording, and the stated limits."""
