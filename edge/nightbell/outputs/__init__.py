"""How the carer is told: buzzer, light, notifiers and the page."""
