test_programs += [
  [
    'sim',
    files(
      'catalogue_test.cpp',
      'faults_test.cpp',
      'kinect_commands_test.cpp',
      'kinect_streams_test.cpp',
      'usb_engine_test.cpp',
      'usbip_server_test.cpp',
    ),
    [sim],
  ],
]
