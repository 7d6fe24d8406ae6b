"""`Positions`, and the view of it that each job takes. Nothing here sees a file or a cell."""
