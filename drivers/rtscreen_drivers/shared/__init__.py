"""What the drivers of real amplifiers share: sample times, packet counters, TCP and wiring."""
