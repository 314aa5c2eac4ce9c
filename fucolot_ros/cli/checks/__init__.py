"""What `fucolot doctor` checks. Each check takes plain facts and gives findings; none needs ROS."""
