# For code that touches no pixel or sample. JSON and CLI11 are slow to optimise further.
not_hot = ['optimization=1']

# Each layer is a library that links only those before it. tools/lib/layers.py checks the includes.
subdir('transport')
subdir('settings')
subdir('core')
subdir('recording')
subdir('bus')
subdir('cli')

devices = []
subdir('devices/kinect')
subdir('devices/cubeeye')
subdir('devices/wiimote')
subdir('devices/trigger')

subdir('programs')
