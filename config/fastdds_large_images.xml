<?xml version="1.0" encoding="UTF-8"?>
<!--
  Fast DDS for raw images. Its default shared-memory segment (0.5 MB) is smaller than one image, so
  fragments are lost and resent, or the image is lost. Set this for the camera AND the tracker:

    export FASTRTPS_DEFAULT_PROFILES_FILE=$(ros2 pkg prefix fucolot_ros)/share/fucolot_ros/config/fastdds_large_images.xml
-->
<dds xmlns="http://www.eprosima.com/XMLSchemas/fastRTPS_Profiles">
  <profiles>
    <transport_descriptors>
      <transport_descriptor>
        <transport_id>large_shared_memory</transport_id>
        <type>SHM</type>
        <segment_size>67108864</segment_size>
        <port_queue_capacity>2048</port_queue_capacity>
      </transport_descriptor>
      <transport_descriptor>
        <transport_id>udp</transport_id>
        <type>UDPv4</type>
      </transport_descriptor>
    </transport_descriptors>
    <participant profile_name="large_images" is_default_profile="true">
      <rtps>
        <userTransports>
          <transport_id>large_shared_memory</transport_id>
          <transport_id>udp</transport_id>
        </userTransports>
        <useBuiltinTransports>false</useBuiltinTransports>
      </rtps>
    </participant>
  </profiles>
</dds>
