"""What `import bench` gives."""
