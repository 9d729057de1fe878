"""`vtfar serve`: many links between radios that exchange samples over ZeroMQ."""
