from config.settings.base import *
from config.settings.delivery import *
from config.settings.logs import *
from config.settings.staff import *
from config.settings.tasks import *
from config.settings.web import *
