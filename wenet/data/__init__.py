"""Who is eligible, who is closed today and who is gone: one screen for every fit."""
