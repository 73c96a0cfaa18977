"""Reading failure records, fitting them, and handing the fits to a study."""
