"""The parameter `site_file`, which all three nodes take."""

from rclpy.logging import get_logger

from ms_star_ros.files.site_file import load_site
from ms_star_ros.model.options import Rule
from ms_star_ros.model.site import NO_SITE, SiteDescription
from ms_star_ros.ros.parameters import Parameters, Setting

SITE_SETTINGS = {
    "site_file": Setting("", Rule("the site's places, zones and robots"), read_only=True)
}


def read_site(parameters: Parameters) -> SiteDescription:
    site = load_site(parameters["site_file"]) if parameters["site_file"] else NO_SITE
    for warning in site.warnings:
        get_logger("site_file").warning(warning)
    return site
