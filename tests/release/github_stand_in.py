"""GitHub's releases, as its REST documentation and its users describe them."""

import hashlib
import itertools
import re
import unicodedata
from urllib.parse import quote

from stand_in import Refusal, Reply, Service, route

REPO = "/repos/owner/repo"
TOKEN = "ghs_dummyGitHubToken"
_FIELDS = {
    "tag_name": str,
    "target_commitish": str,
    "name": str,
    "body": str,
    "draft": bool,
    "prerelease": bool,
    "make_latest": str,
}


def invalid(resource, field, code="invalid"):
    error = {"resource": resource, "field": field, "code": code}
    return Refusal(422, {"message": "Validation Failed", "errors": [error]})


class GitHub(Service):
    name = "github"

    def __init__(self):
        super().__init__()
        self.upload_url = self.listen()

    def reset(self):
        super().reset()
        self.releases, self.tags, self.annotated, self.latest = {}, {}, {}, None
        self.commits = None
        """None means that every commit is pushed."""
        self.token, self.can_write, self.immutable, self.page_limit = TOKEN, True, False, 100
        self.storage_url = None
        self.barred = set()
        """The tags of immutable releases that were deleted."""
        self.release_count = self.asset_count = 0

    def admit(self, request):
        if "User-Agent" not in request.headers:
            raise Refusal(403, {"message": "Request forbidden by administrative rules"})
        if request.headers.get("Authorization") not in (None, f"Bearer {self.token}"):
            raise Refusal(401, {"message": "Bad credentials"})
        if request.is_write and not self._may_push(request):
            raise Refusal(403, {"message": "Resource not accessible by integration"})
        assert request.headers["X-GitHub-Api-Version"] == "2022-11-28"
        is_upload = request.method == "POST" and request.path.endswith("/assets")
        if is_upload != self.upload_url.endswith(request.headers["Host"]):
            raise Refusal(404, {"message": "Not Found"})

    def _may_push(self, request):
        return self.can_write and "Authorization" in request.headers

    @route("GET", REPO)
    def repository(self, request):
        is_user = not self.token.startswith("ghs_")
        return {"permissions": {"pull": is_user, "push": is_user and self.can_write}}

    @route("GET", f"{REPO}/commits/*")
    def commit(self, request, sha):
        if self.commits is not None and sha not in self.commits:
            raise Refusal(422, {"message": f"No commit found for SHA: {sha}"})
        return sha.encode()

    @route("GET", f"{REPO}/git/ref/tags/*")
    def reference(self, request, tag):
        sha = self._found(self.tags.get(tag))
        return {"object": {"type": "tag" if sha in self.annotated else "commit", "sha": sha}}

    @route("GET", f"{REPO}/git/tags/*")
    def annotated_tag(self, request, sha):
        return {"object": {"type": "commit", "sha": self._found(self.annotated.get(sha))}}

    @route("GET", f"{REPO}/releases")
    def listing(self, request):
        shown = [r for r in self.releases.values() if not r["draft"] or self._may_push(request)]
        # Drafts last: nothing promises that they are on the first page.
        return self._page(request, sorted(shown, key=lambda r: (r["draft"], -r["id"])), self._shown)

    @route("GET", f"{REPO}/releases/latest")
    def latest_release(self, request):
        return self._shown(self._found(self.releases.get(self.latest)))

    @route("GET", f"{REPO}/releases/tags/*")
    def by_tag(self, request, tag):
        return self._shown(self._found(self.published(tag)))

    @route("GET", f"{REPO}/releases/assets/*")
    def download(self, request, number):
        _, asset = self._asset(number)
        assert request.headers["Accept"] == "application/octet-stream"
        if self.storage_url:
            return Reply(302, None, {"Location": f"{self.storage_url}/{asset['name']}?signed"})
        return asset["bytes"]

    @route("GET", f"{REPO}/releases/*")
    def by_id(self, request, number):
        return self._shown(self._release(number))

    @route("GET", f"{REPO}/releases/*/assets")
    def assets(self, request, number):
        release = self._release(number)
        return self._page(request, release["assets"], lambda a: self._shown_asset(release, a))

    @route("POST", f"{REPO}/releases")
    def create(self, request):
        return Reply(201, self._shown(self.add_release(**request.json())))

    @route("PATCH", f"{REPO}/releases/*")
    def update(self, request, number):
        release, fields = self._release(number), request.json()
        if release["draft"]:
            fields.setdefault("tag_name", f"untagged-{number}")
        if release["immutable"] and (
            fields.get("draft") or fields["tag_name"] != release["tag_name"]
        ):
            raise invalid("Release", "tag_name")
        return self._shown(self._store(release, fields))

    @route("DELETE", f"{REPO}/releases/*")
    def delete(self, request, number):
        del self.releases[self._release(number)["id"]]
        return Reply(204)

    @route("POST", f"{REPO}/releases/*/assets")
    def upload(self, request, number):
        release = self._release(number)
        if release["immutable"]:
            raise Refusal(422, {"message": "Cannot upload assets to an immutable release."})
        if not request.size or "Content-Type" not in request.headers:
            raise invalid("ReleaseAsset", "size")
        asset = self.start_asset(request)
        request.body.seek(0)
        digest = hashlib.file_digest(request.body, "sha256").hexdigest()
        request.body.seek(0)
        asset |= {"state": "uploaded", "size": request.size, "digest": f"sha256:{digest}"}
        asset["bytes"] = request.body.read(1 << 16)
        return Reply(201, self._shown_asset(release, asset))

    @route("DELETE", f"{REPO}/releases/assets/*")
    def delete_asset(self, request, number):
        release, asset = self._asset(number)
        if release["immutable"]:
            raise Refusal(422, {"message": "Cannot delete asset from an immutable release"})
        release["assets"].remove(asset)
        return Reply(204)

    def start_asset(self, request):
        """What is left of an upload that fails."""
        release = self._release(request.path.split("/")[-2])
        plain = unicodedata.normalize("NFKD", request.query["name"]).encode("ascii", "ignore")
        name = re.sub(r"[^\w+@-]+", ".", plain.decode()).strip(".")
        if any(asset["name"] == name for asset in release["assets"]):
            raise invalid("ReleaseAsset", "name", "already_exists")
        self.asset_count += 1
        asset = {"id": self.asset_count, "name": name, "label": request.query.get("label", "")}
        release["assets"].append(asset | {"state": "starter", "size": 0, "digest": None})
        return release["assets"][-1]

    def add_release(self, **fields):
        if "tag_name" not in fields:
            raise invalid("Release", "tag_name", "missing_field")
        self.release_count += 1
        blank = {"id": self.release_count, "name": None, "body": None, "assets": [], "draft": True}
        blank |= {"prerelease": False, "immutable": False, "target_commitish": "main"}
        return self._store(blank, {"draft": False} | fields)

    def published(self, tag):
        found = (r for r in self.releases.values() if r["tag_name"] == tag and not r["draft"])
        return next(found, None)

    def state(self):
        """All that a visitor or the owner can see, without the ids."""
        releases = [
            {key: value for key, value in release.items() if key not in ("id", "assets")}
            | {"is_latest": release["id"] == self.latest}
            | {
                "assets": sorted(
                    (a["name"], a["label"], a["state"], a["digest"] or "")
                    for a in release["assets"]
                )
            }
            for release in self.releases.values()
        ]
        return sorted(releases, key=lambda release: release["tag_name"]), dict(self.tags)

    def _store(self, release, fields):
        for name, value in fields.items():
            if not isinstance(value, _FIELDS[name]):
                raise invalid("Release", name)
        if len(fields.get("body", "")) > 125_000:
            raise invalid("Release", "body")
        make_latest = fields.pop("make_latest", None)
        new = release | fields
        if make_latest not in (None, "true", "false", "legacy") or (
            make_latest == "true" and (new["draft"] or new["prerelease"])
        ):
            raise invalid("Release", "make_latest")
        if self.commits is not None and new["target_commitish"] not in {"main", *self.commits}:
            raise invalid("Release", "target_commitish")
        if release["draft"] and not new["draft"]:
            if self.published(new["tag_name"]):
                raise invalid("Release", "tag_name", "already_exists")
            if new["tag_name"] in self.barred:
                error = {"code": "custom", "message": "tag_name was used by an immutable release"}
                raise Refusal(422, {"message": "Validation Failed", "errors": [error]})
            self.tags.setdefault(new["tag_name"], new["target_commitish"])
            new["immutable"], make_latest = self.immutable, make_latest or "true"
        if make_latest == "true" and not new["prerelease"]:
            self.latest = new["id"]
        self.releases[new["id"]] = new
        return new

    def _shown(self, release):
        page = (
            f"untagged-{release['id']}" if release["draft"] else quote(release["tag_name"], safe="")
        )
        return release | {
            "html_url": f"https://github.com/owner/repo/releases/tag/{page}",
            "upload_url": f"{self.upload_url}{REPO}/releases/{release['id']}/assets{{?name,label}}",
            "assets": [
                self._shown_asset(release, a) for a in release["assets"] if a["state"] == "uploaded"
            ],
        }

    def _shown_asset(self, release, asset):
        url = f"https://github.com/owner/repo/releases/download/{quote(release['tag_name'])}/{asset['name']}"
        return {k: v for k, v in asset.items() if k != "bytes"} | {"browser_download_url": url}

    def _page(self, request, items, show):
        size = min(int(request.query.get("per_page", 30)), self.page_limit)
        page = int(request.query.get("page", 1))
        if page * size > 1000:
            raise Refusal(422, {"message": "Only the first 1000 results are available."})
        link = f'<{self.url}{request.path}?per_page={size}&page={page + 1}>; rel="next"'
        shown = list(map(show, itertools.islice(items, (page - 1) * size, page * size)))
        return Reply(200, shown, {"Link": link} if len(items) > page * size else {})

    def _release(self, number):
        return self._found(self.releases.get(int(number)))

    def _asset(self, number):
        pairs = (
            (r, a) for r in self.releases.values() for a in r["assets"] if a["id"] == int(number)
        )
        return self._found(next(pairs, None))

    def _found(self, thing):
        if thing is None:
            raise Refusal(404, {"message": "Not Found"})
        return thing
