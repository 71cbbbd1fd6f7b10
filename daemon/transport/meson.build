daemon_sources += files(
  'kernel_hid.cpp',
  'kernel_transports.cpp',
  'kernel_uvc.cpp',
  'libusb_link.cpp',
  'simulated_hid.cpp',
  'simulated_host.cpp',
  'simulated_uvc.cpp',
  'udev_parts.cpp',
  'usb_device.cpp',
  'usb_link.cpp',
  'usb_stream.cpp',
)
