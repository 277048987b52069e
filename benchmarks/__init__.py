"""The measurements in docs/validation.md and docs/performance.md, which write their tables."""
