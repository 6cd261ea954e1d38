"""What real ground does: screens, cover and scatter. Start reading at link.py."""
