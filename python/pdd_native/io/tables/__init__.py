"""From bytes or a data frame to typed cells that know their rows. Nothing here knows finance."""
