transport_dependencies = [base, sim, dependency('libusb-1.0')]
transport_sources = files(
  'cancellation.cpp',
  'hotplug.cpp',
  'kernel_hid.cpp',
  'kernel_transports.cpp',
  'kernel_uvc.cpp',
  'lateness_meter.cpp',
  'libusb_link.cpp',
  'opener_watch.cpp',
  'simulated_hid.cpp',
  'simulated_host.cpp',
  'simulated_uvc.cpp',
  'udev_parts.cpp',
  'usb_device.cpp',
  'usb_link.cpp',
  'usb_stream.cpp',
)

transport = declare_dependency(
  link_with: static_library('transport', transport_sources, dependencies: transport_dependencies),
  dependencies: transport_dependencies,
)
