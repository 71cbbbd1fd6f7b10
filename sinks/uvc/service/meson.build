uvc_service = declare_dependency(
  link_with: static_library(
    'uvc-service',
    'camera_service.cpp',
    'controls.cpp',
    'descriptors.cpp',
    'payload_stream.cpp',
    'served_camera.cpp',
    'usb_camera.cpp',
    'usbip_connection.cpp',
    'vhci.cpp',
    dependencies: sinks,
  ),
  dependencies: sinks,
)

executable(
  'plugbridge-uvc',
  'main.cpp',
  dependencies: uvc_service,
  install: true,
  install_dir: get_option('libexecdir') / 'plugbridge',
)
