"""Part files, measurement methods, uncertainty, verdicts and the result record."""
