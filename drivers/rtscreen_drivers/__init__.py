"""Device drivers, found through the ``rtscreen.drivers`` entry-point group."""
