decoder_sources += files('commands.cpp', 'flash.cpp', 'frame.cpp', 'gradient.cpp', 'pictures.cpp')
