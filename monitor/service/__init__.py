"""What the ship's service and the shore's share: MQTT, hosting, health and metrics."""
