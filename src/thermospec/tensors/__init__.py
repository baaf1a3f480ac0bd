"""What a back end offers to the engine, and the back ends. Nothing else knows what a block is."""
