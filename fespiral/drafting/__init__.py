"""From a measured hillock to a case, its summary and its overlay."""
