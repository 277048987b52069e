"""The commands behind the figures in docs/validation.md and docs/performance.md."""
