"""Live payloads, as the engine's messages. Each format has one file, and a row in `live`."""
