"""The asyncio service that wires MQTT, the engine, the store and the web together."""
