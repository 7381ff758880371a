"""From what a register says in its own words to the classes of ESRM20 or Hazus."""
