sim_sources += files('kernel_host.cpp', 'uhid_device.cpp', 'usbip_server.cpp')
