# For code that touches no pixel or sample. JSON and CLI11 are slow to optimise further.
sanitized = get_option('b_sanitize') != 'none'
not_hot = [sanitized ? 'optimization=0' : 'optimization=1']
# The decoders and sinks do the heavy work, and optimising instrumented code takes longer than running it.
warm = sanitized ? not_hot : []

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
