"""The measurements behind the figures in the docs. All of them run on the simulator."""
