"""MQTT payloads and recorded files, to and from the engine's types."""
