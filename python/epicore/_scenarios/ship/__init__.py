"""An outbreak on a cruise ship."""
