"""Reading and writing, without ROS: images, video, bags, live streams and text files."""
