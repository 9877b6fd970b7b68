"""Site one facility on a road network under uncertain demand."""
