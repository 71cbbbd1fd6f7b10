# A library of its own, so that only its users need libpcap.
capture_dependencies = [base, dependency('libpcap'), dependency('zlib')]
capture = declare_dependency(
  link_with: static_library('capture', 'pcapng.cpp', 'reader.cpp', 'usbmon.cpp', dependencies: capture_dependencies),
  dependencies: capture_dependencies,
)
