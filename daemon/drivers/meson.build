daemon_sources += files('depth_streams.cpp', 'watchdog.cpp')

subdir('cubeeye')
subdir('kinect')
subdir('wiimote')
subdir('trigger')
