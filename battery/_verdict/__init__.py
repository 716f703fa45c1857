"""From statistics to verdicts, under one false-alarm rate."""
