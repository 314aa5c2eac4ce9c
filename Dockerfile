# docker build --build-arg ROS_DISTRO=humble --tag fucolot .
# Or jazzy, kilted or lyrical, on x86-64 or 64-bit ARM. The steps are in scripts/container.
ARG ROS_DISTRO=jazzy
FROM ros:${ROS_DISTRO}-ros-base

# Outside root's home, so that the optional packages and the network serve any --user.
ENV PYTHONUSERBASE=/opt/fucolot XDG_DATA_HOME=/opt/fucolot/share ROS_LOG_DIR=/tmp
WORKDIR /workspace/src/fucolot_ros

# Only what names the dependencies, so that a change to the code does not install them again.
COPY package.xml ./
COPY scripts/container scripts/
RUN /ros_entrypoint.sh scripts/container system
COPY fucolot_ros/extras fucolot_ros/extras
RUN /ros_entrypoint.sh scripts/container optional

COPY . .
RUN /ros_entrypoint.sh scripts/container build && scripts/container run fucolot model install

# Not the sources' folder, where they would hide the built package from Python.
WORKDIR /workspace
ENTRYPOINT ["/workspace/src/fucolot_ros/scripts/container", "run"]
CMD ["ros2", "launch", "fucolot_ros", "tracker.launch.py"]
