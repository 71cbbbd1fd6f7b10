# The named PCMs, and what loads their card and shows them on the desktop.

fs = import('fs')
data_dir = get_option('prefix') / get_option('datadir')
profile_dir = data_dir / 'plugbridge' / 'sound'

# The card has eight cables each way, and each PCM of a unit takes one. Periods and buffers count frames.
units = 4
pcms = [
  {
    'name': 'kinect#',
    'description': 'Kinect microphones',
    'first_cable': 0,
    'direction': 'input',
    'format': 'S32_LE',
    'channel_map': 'front-left,front-right,rear-left,rear-right',
    'rate': 16000,
    'period': 256,
    'buffer': 32768,
    'desktop_name': 'microphones',
  },
  {
    'name': 'kinect#-aec',
    'description': 'Kinect echo-cancelled channel',
    'first_cable': units,
    'direction': 'input',
    'format': 'S16_LE',
    'channel_map': 'mono',
    'rate': 16000,
    'period': 256,
    'buffer': 32768,
  },
  {
    'name': 'trigger#',
    'description': 'Display adapter sound',
    'first_cable': 0,
    'direction': 'output',
    'format': 'S16_LE',
    'channel_map': 'front-left,front-right',
    'rate': 48000,
    'period': 960,
    'buffer': 96000,
    'desktop_name': 'monitor',
  },
]
directions = {
  'input': {'stream': 'capture', 'sharing': 'dsnoop', 'hint': 'Input', 'alignment': 'no'},
  'output': {'stream': 'playback', 'sharing': 'dmix', 'hint': 'Output', 'alignment': 'roundup'},
}

definitions = []
desktop_pcms = []
foreach pcm : pcms
  foreach unit : range(units)
    values = pcm + directions[pcm['direction']] + {
      'name': pcm['name'].replace('#', unit.to_string()),
      'cable': pcm['first_cable'] + unit,
      'channels': pcm['channel_map'].split(',').length(),
    }
    definition = fs.read('pcm.conf.in')
    foreach key, value : values
      definition = definition.replace('@' + key + '@', '@0@'.format(value))
    endforeach
    definitions += definition
    if 'desktop_name' in pcm
      desktop_pcms += values
      configure_file(
        input: 'profile.conf.in',
        output: values['name'] + '.conf',
        configuration: values,
        install_dir: profile_dir,
      )
    endif
  endforeach
endforeach

alsa_dir = data_dir / 'alsa' / 'alsa.conf.d'
configure_file(
  input: 'alsa.conf.in',
  output: '60-plugbridge.conf',
  configuration: {'definitions': '\n'.join(definitions)},
  install_dir: alsa_dir,
)
install_symlink('60-plugbridge.conf', pointing_to: alsa_dir / '60-plugbridge.conf', install_dir: '/etc/alsa/conf.d')

# WirePlumber 0.5 warns of Lua in the folder where 0.4 looks, so debian/rules or the user links to that file.
foreach format, folder : {'conf': 'wireplumber/wireplumber.conf.d', 'lua': 'plugbridge/sound'}
  rules = ''
  foreach pcm : desktop_pcms
    rule = fs.read(f'wireplumber-rule.@format@.in').replace('@name@', pcm['name'])
    rules += rule.replace('@profile@', pcm['direction'] + ':' + pcm['desktop_name'])
  endforeach
  configure_file(
    input: f'wireplumber.@format@.in',
    output: f'plugbridge.@format@',
    configuration: {'rules': rules},
    install_dir: data_dir / folder,
  )
endforeach

configure_file(
  input: 'cards.rules.in',
  output: '79-plugbridge-sound.rules',
  configuration: {'profile_dir': profile_dir},
  install_dir: 'lib/udev/rules.d',
)

install_data('load-snd-aloop', install_dir: helper_dir, install_mode: 'rwxr-xr-x')
configure_file(
  input: 'modprobe.conf.in',
  output: 'plugbridge-sound.conf',
  configuration: {'helper_dir': helper_dir},
  install_dir: 'lib/modprobe.d',
)
