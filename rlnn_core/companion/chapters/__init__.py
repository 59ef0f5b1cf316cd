"""What each chapter draws, measures and judges. These functions take a chapter's data frames, and fit no hedge."""
