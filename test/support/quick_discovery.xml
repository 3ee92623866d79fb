<?xml version="1.0" encoding="UTF-8"?>
<!-- A new node now and then finds an older one only by its next announcement. By default that
     takes 3 s, which adds up over tests that each start their own nodes. -->
<profiles xmlns="http://www.eprosima.com">
  <participant profile_name="quick_discovery" is_default_profile="true">
    <rtps>
      <builtin>
        <discovery_config>
          <leaseAnnouncement>
            <sec>0</sec>
            <nanosec>250000000</nanosec>
          </leaseAnnouncement>
        </discovery_config>
      </builtin>
    </rtps>
  </participant>
</profiles>
