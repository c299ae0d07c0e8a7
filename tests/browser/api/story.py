"""A vendor's build and shop, written against the client that is generated from the site's description.

Arguments: the site's URL, the build's token and the shop's. Each step prints one line of JSON and waits for a line.
"""

import io
import json
import sys

from filedesk_client import AuthenticatedClient
from filedesk_client.api.entitlements import list_entitlements
from filedesk_client.api.files import put_release_file
from filedesk_client.api.orders import create_order, revoke_order
from filedesk_client.api.products import create_product
from filedesk_client.api.releases import create_release, publish_release
from filedesk_client.models import EntitlementList, FileObject, NewOrder, Problem, ProductFields, ReleaseFields, Sale
from filedesk_client.types import File


def report(**facts):
    print(json.dumps(facts), flush=True)
    sys.stdin.readline()


url, build_token, shop_token = sys.argv[1:]
build = AuthenticatedClient(url, build_token, httpx_args={"trust_env": False})
shop = AuthenticatedClient(url, shop_token, httpx_args={"trust_env": False})

assert create_product.sync_detailed(client=build, body=ProductFields(slug="atlas")).status_code == 201
order = NewOrder(reference="2027/14", email="kim@example.com", product="atlas", until="2099-01-31", max_downloads=5)
sale = create_order.sync(client=shop, body=order)
assert isinstance(sale, Sale) and sale.entitlement.max_downloads == 5
assert create_order.sync_detailed(client=shop, body=order).status_code == 200

refusal = create_release.sync("atlas", client=shop, body=ReleaseFields(version="2.0"))
assert isinstance(refusal, Problem) and refusal.status == 403
assert create_release.sync_detailed("atlas", client=build, body=ReleaseFields(version="2.0")).status_code == 201
content = File(payload=io.BytesIO(b"the installer"))
file = put_release_file.sync("atlas", "2.0", "atlas setup.exe", client=build, body=content, label="Windows")
assert isinstance(file, FileObject)
report(customer=sale.user.username, url=file.url)

assert publish_release.sync_detailed("atlas", "2.0", client=build).status_code == 200
report(step="published")

assert revoke_order.sync_detailed("2027/14", client=shop).status_code == 204
left = list_entitlements.sync(client=shop, order="2027/14")
assert isinstance(left, EntitlementList) and left.items == []
report(step="taken back")
