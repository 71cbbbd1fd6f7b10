daemon_sources += files('camera.cpp', 'cubeeye.cpp', 'exposure.cpp', 'publisher.cpp')
