"""Everything that is written: ParaView files, tables, figures and checkpoints."""
