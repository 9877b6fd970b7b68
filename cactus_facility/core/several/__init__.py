"""Several facilities, and the objectives beside the center."""
