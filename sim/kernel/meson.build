sim_sources += files('kernel_host.cpp', 'usbip_server.cpp')
