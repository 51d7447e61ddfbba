"""Turns what went wrong with an S3 request into one line of cause and remedy."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, NamedTuple
from urllib.parse import urlsplit

import urllib3
from botocore import exceptions
from botocore.parsers import ResponseParserError

from mctasks.errors import MctasksError

_BROKEN = (
    exceptions.ConnectionError,
    exceptions.HTTPClientError,
    exceptions.IncompleteReadError,
    urllib3.exceptions.HTTPError,
)
FAILURES = (exceptions.BotoCoreError, exceptions.ClientError, ResponseParserError, *_BROKEN)
_PASSING_STATUSES = (408, 429, 500, 502, 503, 504)
_PASSING_CODES = ("RequestTimeout", "SlowDown", "InternalError", "XAmzContentSHA256Mismatch")
_BAD_CREDENTIALS = ("InvalidAccessKeyId", "SignatureDoesNotMatch", "ExpiredToken", "InvalidToken")
_WRONG_REGION = ("PermanentRedirect", "AuthorizationHeaderMalformed", "IllegalLocationConstraint")
_PERMISSIONS = {
    "get_bucket_versioning": "s3:GetBucketVersioning",
    "list_objects_v2": "s3:ListBucket",
    "list_object_versions": "s3:ListBucketVersions",
    "head_object": "s3:GetObject, s3:GetObjectVersion and s3:ListBucket",
    "get_object": "s3:GetObject, s3:GetObjectVersion and s3:ListBucket",
    "delete_object": "s3:DeleteObject",
}
_CREDENTIALS_HINT = (
    "Set AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY, or AWS_PROFILE, in .env.local."
)


class S3Error(MctasksError):
    """A request failed. The subclasses are the failures that a caller may have an answer to."""


class Unreachable(S3Error):
    """There was no answer, or only broken ones."""


class NotFound(S3Error):
    """The bucket has no such key, version or upload."""


class ConditionFailed(S3Error):
    """The object is not as `IfMatch` or `IfNoneMatch` required."""


class NotAllowed(S3Error):
    """These credentials, or this provider, cannot do that."""


class Address(NamedTuple):
    bucket: str
    region: str
    endpoint: str
    path_style: bool
    settings: str
    """The config section that messages send the user to, such as `world.s3`."""


def explain(
    error: Exception, operation: str, parameters: Mapping[str, Any], address: Address, url: str
) -> S3Error:
    bucket, settings = address.bucket, address.settings
    host = urlsplit(url).netloc.rpartition("@")[2]
    if isinstance(error, _BROKEN):
        return Unreachable(
            f"Cannot reach {host}: {_network_fault(error)}. "
            f"Check the connection and {settings}.endpoint, and run again."
        )
    if isinstance(error, ResponseParserError):
        return not_s3(address)
    if isinstance(error, exceptions.ParamValidationError):
        reason = str(error).splitlines()[-1].partition(": ")[0]
        return S3Error(f"Cannot ask {host}: {reason}. Check {settings}.")
    if not isinstance(error, exceptions.ClientError):
        return no_credentials(error)
    status, code = _status_and_code(error)
    target = f"s3://{bucket}/{parameters.get('Key', '')}".rstrip("/")
    if code == "NoSuchBucket" or (status == HTTPStatus.NOT_FOUND and "Key" not in parameters):
        return S3Error(f"{host} has no bucket {bucket}. Create it, or mend {settings}.bucket.")
    if code in _BAD_CREDENTIALS:
        return S3Error(f"{host} did not accept the credentials ({code}). {_CREDENTIALS_HINT}")
    if code == "RequestTimeTooSkewed":
        return S3Error(f"{host} says that this computer's clock is wrong. Set it and run again.")
    # A version that is malformed, or marks a deletion, gets 400 or 405.
    if status == HTTPStatus.NOT_FOUND or ("VersionId" in parameters and status in (400, 405)):
        return NotFound(f"{target} does not exist.")
    if status in (HTTPStatus.PRECONDITION_FAILED, HTTPStatus.CONFLICT):
        return ConditionFailed(f"{target} was changed by someone else meanwhile. Run again.")
    if status in (HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN):
        needed = _PERMISSIONS.get(operation, "s3:PutObject")
        return NotAllowed(f"Access to {target} was denied. The credentials need {needed}.")
    if status in (HTTPStatus.NOT_IMPLEMENTED, HTTPStatus.METHOD_NOT_ALLOWED):
        is_conditional = parameters.keys() & {"IfMatch", "IfNoneMatch"}
        feature = "conditional writes" if is_conditional else error.operation_name
        return NotAllowed(f"{host} does not support {feature}. Use a provider that does.")
    message = " ".join(str(error.response.get("Error", {}).get("Message", "")).split())[:200]
    kind = Unreachable if may_pass(error) else S3Error
    return kind(f"{host} answered {error.operation_name} on {target} with {code}: {message}")


def refuse_wrong_region(
    status: int, headers: Mapping[str, str], reply: Mapping[str, Any], address: Address
) -> None:
    """botocore would follow the redirect, but blr would not, and teammates share the config."""
    details = reply.get("Error", {})
    region = details.get("Region") or headers.get("x-amz-bucket-region")
    is_elsewhere = status in (301, 307, 400) and region not in (None, address.region)
    if is_elsewhere or str(details.get("Code")).startswith(_WRONG_REGION):
        raise S3Error(
            f"The bucket {address.bucket} is not in the region {address.region}. "
            f"Set {address.settings}.region to {region or 'its region'}."
        )


def not_s3(address: Address) -> S3Error:
    return S3Error(f"The server does not answer as S3 does. Check {address.settings}.endpoint.")


def no_credentials(error: Exception) -> S3Error:
    if isinstance(error, exceptions.NoCredentialsError):
        return S3Error(f"No S3 credentials were found. {_CREDENTIALS_HINT}")
    if isinstance(error, exceptions.MissingDependencyException):
        return S3Error(
            "Credentials from `aws login` need one more package. Install mctasks again with its "
            f"[aws-login] extra, or use others. {_CREDENTIALS_HINT}"
        )
    reason = " ".join(str(error).split()).rstrip(".")
    return S3Error(f"Cannot load the S3 credentials or settings: {reason}. {_CREDENTIALS_HINT}")


def _status_and_code(error: exceptions.ClientError) -> tuple[int, str]:
    status = error.response.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
    return status, error.response.get("Error", {}).get("Code") or str(status)


def may_pass(error: Exception) -> bool:
    if isinstance(error, exceptions.ClientError):
        status, code = _status_and_code(error)
        return status in _PASSING_STATUSES or code in _PASSING_CODES
    return isinstance(error, _BROKEN)


def _network_fault(error: Exception) -> str:
    if isinstance(error, exceptions.SSLError):
        return "no secure connection could be made"
    if isinstance(error, exceptions.ConnectTimeoutError | exceptions.ReadTimeoutError):
        return "it does not answer"
    if isinstance(error, exceptions.ConnectionError):
        return "the name is unknown or the connection was refused"
    return "the connection keeps breaking off"
