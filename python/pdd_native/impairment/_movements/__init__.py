"""From one closing to the next: the provision follows the shares."""
