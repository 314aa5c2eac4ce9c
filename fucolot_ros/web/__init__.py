"""The operator's page: its server, and what it shows without ROS. The browser's files are in `page/`."""
