"""From sheets to a terrain profile. Start reading at profile.py."""
