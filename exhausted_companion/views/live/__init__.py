"""What makes a figure live: its sliders, its quick redraw, and how each front end shows it."""
