"""What the pages share: navigation, controls, cached calls, figures and the launcher."""
